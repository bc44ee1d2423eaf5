"""Where the table is in a grid of cells: its sheet, header, body and total rows."""
