package api

import (
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"forge/models"
	"forge/models/platform/rate"
)

// authenticate never looks at cookies, so another site's page cannot act through a browser.
func (c *Request) authenticate() (err error) {
	scheme, secret, _ := strings.Cut(strings.TrimSpace(c.R.Header.Get("Authorization")), " ")
	switch strings.ToLower(scheme) {
	case "":
	case "bearer", "token":
		c.Actor, err = c.Accounts.TokenActor(c.Context(), strings.TrimSpace(secret))
	case "basic":
		username, password, _ := c.R.BasicAuth()
		c.Actor, err = c.Accounts.BasicActor(c.Context(), username, password)
	default:
		err = models.Unauthenticated(`Write the Authorization header as "Bearer TOKEN".`)
	}
	return err
}

func (c *Request) needToken() error {
	if c.Actor.SignedIn() {
		return nil
	}
	return models.Unauthenticated(`That needs a token, sent as "Authorization: Bearer TOKEN". %s`, c.Accounts.HowToGetToken())
}

// quota is the person's, or else that of the address. A whole IPv6 network is one address, since one machine may have it.
func (c *Request) quota() rate.Quota {
	if c.Actor.SignedIn() {
		return rate.Hourly("API requests", c.Actor.ID(), c.Limits.APIRequestsPerHour)
	}
	peer, _ := netip.ParseAddrPort(c.R.RemoteAddr)
	from := rate.Origin(peer.Addr().String())
	return rate.Quota{Key: "api-from:" + from, Max: c.Limits.AnonymousAPIRequestsPerHour, Window: time.Hour, What: "API requests without a token"}
}

// countRequest uses up one request. The refusal is a 403, which is the one that all of GitHub's clients know.
func (c *Request) countRequest() (err error) {
	if c.Route.noRateLimit {
		c.Usage = c.Rate.Peek(c.Context(), c.quota())
	} else {
		c.Usage, err = c.Rate.Use(c.Context(), c.quota())
	}
	c.setRateLimitHeaders()
	return WithStatus(http.StatusForbidden, err)
}

// refund makes a request that is answered with 304 count for nothing, so that people can poll.
func (c *Request) refund() {
	if c.Actor.SignedIn() && !c.Route.noRateLimit && c.Usage.Used > 0 {
		c.Rate.GiveBack(c.Context(), c.quota())
		c.Usage.Used--
		c.setRateLimitHeaders()
	}
}

func (c *Request) setRateLimitHeaders() {
	header := c.W.Header()
	header.Set("X-Ratelimit-Limit", strconv.Itoa(c.Usage.Max))
	header.Set("X-Ratelimit-Remaining", strconv.Itoa(c.Usage.Remaining()))
	header.Set("X-Ratelimit-Used", strconv.Itoa(c.Usage.Used))
	header.Set("X-Ratelimit-Reset", strconv.FormatInt(c.Usage.Reset.Unix(), 10))
	header.Set("X-Ratelimit-Resource", "core")
}
