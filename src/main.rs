fn main() { qkc::tmp_main() }
