"""Label files of other tools."""
