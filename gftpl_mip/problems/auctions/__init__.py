"""What several auctions are built from: bids, bundles, a price for each name, and its perturbation."""
