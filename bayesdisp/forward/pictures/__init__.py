"""Pictures of modes."""
