"""Client tokens: long-lived credentials for devices."""
