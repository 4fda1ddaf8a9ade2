"""Each page's components and callbacks."""
