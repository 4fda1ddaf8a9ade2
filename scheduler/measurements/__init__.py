"""From users' files to a scenario's users.

`formats` turns any file into a grid of text. `roles` says which column holds what, by the rules
of a known tool (`dialects`) or from names and values, and `open_questions` asks about the rest.
`table` picks the rows and reads them, `merge` joins several files, and `users` makes the users.
"""
