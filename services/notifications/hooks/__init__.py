"""Other tools' webhooks: each payload becomes a message that a person would have written."""
