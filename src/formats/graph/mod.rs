//! Graphs: a reader for each format, which gives the edges as listed, and what the readers share.

pub mod adjacency_list;
pub mod attributes;
mod columns;
pub mod dimacs;
pub mod edge_table;
pub mod edges;
pub mod gml;
pub mod graph6;
pub mod graphml;
pub mod heading;
pub mod json_graph;
pub mod matrix;
pub mod matrix_market;
pub mod metis;
pub mod or_library;
pub mod pajek;
pub mod plausibility;
pub mod rudy;
pub mod tables;
