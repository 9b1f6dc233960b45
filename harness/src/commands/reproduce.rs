pub fn run(_:&crate::cli::Reproduce)->crate::failure::Result<crate::failure::Exit>{todo!()}
