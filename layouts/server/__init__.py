"""The web server: the app factory, its routes, and what guards them."""
