package cli

import (
	"context"

	"forge/models/access"
)

// Org resolves the organization that was typed or, if none was, the person's home.
func (c *Call) Org(ctx context.Context, typed string) (access.Org, error) {
	if typed == "" {
		return c.Orgs.Home(ctx, c.Actor)
	}
	org, err := c.Orgs.Resolve(ctx, c.Actor, typed)
	if err == nil && org.Moved {
		c.Out.Remarkf("That organization is called %s now.", org.Slug)
	}
	return org, err
}
