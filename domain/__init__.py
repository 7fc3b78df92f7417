"""Facts and the rules for accepting them. No input or output happens here."""
