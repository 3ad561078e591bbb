"""Messages from Kafka and HTTP, turned into valid samples and dead letters."""
