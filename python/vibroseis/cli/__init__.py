"""What the programs share: side inputs, block loops and a vibrator behind a command."""
