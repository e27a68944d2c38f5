"""Part I of the method: from censuses, surveys and registers to annual estimates."""
