package fpenv

// defaultControl is FPCR with no bit set.
const defaultControl = 0

func control() uint32
func setControl(value uint32)
