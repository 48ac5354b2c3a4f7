//! Protobuf's varints on plain bytes, for the two formats that every round writes.

use prost::encoding::decode_varint;

/// prost's own writer takes four times as long.
#[inline(always)]
pub fn put(to: &mut Vec<u8>, number: u64) {
    if number < 0x80 { to.push(number as u8) } else { put_long(to, number) }
}

fn put_long(to: &mut Vec<u8>, mut number: u64) {
    let start = to.len();
    to.extend([0; 10]);
    let mut length = 0;
    for byte in &mut to[start..] {
        length += 1;
        *byte = number as u8 | 0x80;
        number >>= 7;
        if number == 0 {
            *byte &= 0x7f;
            break;
        }
    }
    to.truncate(start + length);
}

/// `None` if `from` does not begin with a varint that fits.
#[inline(always)]
pub fn take<T: TryFrom<u64>>(from: &mut &[u8]) -> Option<T> {
    let number = match **from {
        [byte @ ..0x80, ref rest @ ..] => {
            *from = rest;
            byte.into()
        }
        _ => decode_varint(from).ok()?,
    };
    number.try_into().ok()
}
