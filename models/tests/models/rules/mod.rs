//! Load following and cycle charging.
