//! Imaging operators, the graph Laplacian, initial reconstructors and IRMGL.
