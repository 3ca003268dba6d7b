"""One module for each type of data, behind ``observe``."""
