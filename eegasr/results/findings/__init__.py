"""What labels mean to a reader."""
