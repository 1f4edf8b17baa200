package fpenv

// defaultControl is MXCSR with all exceptions masked, and no other bit set.
const defaultControl = 0x1f80

func control() uint32
func setControl(value uint32)
