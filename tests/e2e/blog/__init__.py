"""A WordPress with the plugin, and the proof that its cached pages stay right."""
