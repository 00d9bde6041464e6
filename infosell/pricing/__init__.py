"""What is done to a finished menu: settle its prices, repair, compress, shorten, run."""
