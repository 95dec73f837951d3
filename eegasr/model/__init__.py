"""A model's config, parts and storage."""
