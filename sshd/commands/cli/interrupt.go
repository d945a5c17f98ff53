package cli

import "bytes"

// Interrupted closes at Ctrl-C or Ctrl-D, which a client's terminal sends on as bytes. Without a terminal it never does.
func (c *Call) Interrupted() <-chan struct{} {
	if !c.Out.IsTerminal() {
		return nil
	}
	interrupted := make(chan struct{})
	go func() {
		for typed := make([]byte, 64); ; {
			n, err := c.Stdin.Read(typed)
			if bytes.ContainsAny(typed[:n], "\x03\x04") {
				close(interrupted)
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return interrupted
}
