"""Users' files to users: bytes, then a grid of text, then columns, then values."""
