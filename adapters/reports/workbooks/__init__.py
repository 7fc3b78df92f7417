"""Reports as workbooks, in which every derived cell is a formula."""
