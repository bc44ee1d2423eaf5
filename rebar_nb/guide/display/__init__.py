"""What the guide shows, as plain data and as HTML, with its labels and each step's verdict."""
