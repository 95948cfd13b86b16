"""Studies in rounds: what to run next depends only on the finished rows of earlier rounds."""
