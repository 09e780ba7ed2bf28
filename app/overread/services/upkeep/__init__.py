"""Looking after a lab: backups, health, retention and the administrator's reports."""
