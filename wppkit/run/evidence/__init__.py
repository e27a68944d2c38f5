"""The stages of Part I: from a run's evidence to its estimates."""
