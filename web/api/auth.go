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

// authenticate sets c.Actor from the Authorization header. It ignores cookies, so another site cannot act through a user's browser.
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

// quota returns the rate limit of the user or, without a token, of the client's address.
// An IPv6 network counts as one address, since one machine may control the whole network.
func (c *Request) quota() rate.Quota {
	if c.Actor.SignedIn() {
		return rate.Hourly("API requests", c.Actor.ID(), c.Limits.APIRequestsPerHour)
	}
	peer, _ := netip.ParseAddrPort(c.R.RemoteAddr)
	from := rate.AddressKey(peer.Addr().String())
	return rate.Quota{Key: "api-from:" + from, Max: c.Limits.AnonymousAPIRequestsPerHour, Window: time.Hour, What: "API requests without a token"}
}

// countRequest counts the request against the rate limit. Over the limit the status is 403, which all GitHub clients recognize.
func (c *Request) countRequest() (err error) {
	if c.Route.noRateLimit {
		c.Usage = c.Rate.Peek(c.Context(), c.quota())
	} else {
		c.Usage, err = c.Rate.TakeWithUsage(c.Context(), c.quota())
	}
	c.setRateLimitHeaders()
	return WithStatus(http.StatusForbidden, err)
}

// refund removes the request from the user's rate limit count. It is called for a 304 response, so that polling is free.
func (c *Request) refund() {
	if c.Actor.SignedIn() && !c.Route.noRateLimit && c.Usage.Used > 0 {
		c.Rate.Refund(c.Context(), c.quota())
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
