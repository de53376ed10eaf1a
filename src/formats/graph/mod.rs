//! Graph files: one file a format, each giving the edges as listed.

mod attributes;
pub mod dimacs;
pub mod edge_table;
pub mod edges;
pub mod gml;
pub mod graphml;
pub mod matrix;
pub mod matrix_market;
pub mod node_link;
pub mod rudy;
