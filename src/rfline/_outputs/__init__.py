"""What is drawn from records: reports, statistics and the database."""
