"""Steps: nodes that ask for something simpler. They work in double-double if the plugin gives a `low` part."""
