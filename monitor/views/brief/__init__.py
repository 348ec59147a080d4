"""A brief in words, and as a file to forward. Terminal, page, mail and files say the same."""
