"""What is on disk: the schema, the folder, its lock, its parts and its manifest."""
