"""Looking after a lab: backups, health, retention and oversight."""
