"""This browser's runs: name, keep, reopen, delete and compare them."""

from layouts.pages.runs.callbacks import connect
from layouts.pages.runs.layout import render
from layouts.server.shell import Page

PAGE = Page("/runs", "Runs", render, connect)
