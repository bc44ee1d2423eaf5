"""Cautions and notes as codes, and the Jinja sandbox that puts them in words."""
