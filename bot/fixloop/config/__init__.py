"""Settings: their shape (``model``), checking them (``parse``) and finding them (``locate``)."""
