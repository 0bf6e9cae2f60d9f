//! Neighbourhood algorithms on planes. They know nothing of graphs, and their lengths are in samples.
