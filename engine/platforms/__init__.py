"""What mFRR, RR and aFRR each put into an auction, and when."""
