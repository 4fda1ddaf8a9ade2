"""Studies: sweeps that run in the background."""

from layouts.pages.studies.callbacks import connect
from layouts.pages.studies.layout import render
from layouts.server.shell import Page

PAGE = Page("/studies", "Studies", render, connect)
