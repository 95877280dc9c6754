"""The kinds of violation that only stores, links and side constraints have."""

SIDE_KINDS = {
    *("storage_rate", "storage_level", "storage_balance", "storage_mode"),
    *("link", "constraint"),
}
