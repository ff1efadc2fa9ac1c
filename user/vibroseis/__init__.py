"""The sf programs. Each M<name>.py is the whole of sf<name>."""
