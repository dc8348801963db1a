"""The pulse kiosk: a camera in a process of its own, a page, and a serial port."""
