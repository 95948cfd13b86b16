"""The built-in components. They use the public API only, as any other plugin does."""
