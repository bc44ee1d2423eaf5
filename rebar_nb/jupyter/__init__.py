"""What Jupyter itself calls: the `%rebar` magic, the exporters and the `lab` command."""
