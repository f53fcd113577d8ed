//! Criterion benchmarks of parsing, rendering and the commit path:
//! `cargo bench --features benchmarks --bench paths`.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> anyhow::Result<()> {
    eppcluster::benchmarks::run_all()
}
