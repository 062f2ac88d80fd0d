"""Methods for item prices: moves, and for continuous prices the searches and bounds for each kind of buyer."""
