mod files; mod row;
pub use files::{read, write}; pub use row::{Row, RunStatus, flag_disputed_bounds};
pub enum Measure {Work,Time}
pub struct R {pub warnings: Vec<String>, pub files: crate::Files, pub ranking:String, pub markdown:String, pub regressions:usize}
pub fn report(_:Vec<Row>,_:f64)->R{todo!()} pub fn compare(_:Vec<Row>,_:Vec<Row>,_:Measure)->R{todo!()} pub fn history(_:&[(String,Vec<Row>)])->String{todo!()}
