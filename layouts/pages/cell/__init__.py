"""The main page: a cell to edit, and its results."""

from layouts.pages.cell.callbacks import connect
from layouts.pages.cell.layout import render
from layouts.server.shell import Page

PAGE = Page("/", "Cell", render, connect)
