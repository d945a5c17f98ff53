package packcache

// Drop removes the entries whose keys match. A request that is already reading one can finish.
func (c *Cache) Drop(matches func(Key) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, e := range c.entries {
		if matches(key) {
			c.forget(e)
		}
	}
}
