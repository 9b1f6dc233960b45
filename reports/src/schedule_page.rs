pub fn schedule_page(_:&mguc_instances::Case,_:&mguc_models::Solution)->String{String::new()}
