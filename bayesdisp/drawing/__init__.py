"""What all the pictures share."""
