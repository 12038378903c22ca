package routing

// A Tunable is a Config with settings that may change while its routers run, as an agent's do in a stepped simulation.
// Each node then has a copy of its own, made from Definition.Defaults and the values of all its Settings.
type Tunable interface {
	// TunableKeys lists the settings that a router reads afresh each time that it needs them, or follows by Retune.
	TunableKeys() []string
}

// A Retuner is a Protocol that has something to do when one of its settings changes.
type Retuner interface {
	// Retune is called for each key that has changed, once all of them have their new values.
	Retune(key string)
}
