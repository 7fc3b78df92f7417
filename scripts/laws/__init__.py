"""Property tests over generated ledgers. A law says that two histories, or two reports, agree."""
