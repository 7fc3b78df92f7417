"""Files that carry the record elsewhere: checkpoints, proofs, bundles and exports."""
