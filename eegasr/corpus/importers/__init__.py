"""One importer for each corpus; `table` lists them."""
