package account

import (
	"cmp"
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"

	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

const (
	twoFactorPath  = "/settings/two-factor"
	twoFactorTitle = "Two-factor sign-in"
)

// qrCode is a QR code as an inline SVG path, because the content security policy does not allow data: URLs.
type qrCode struct{ viewBox, path string }

func showTwoFactor(c *pages.Request) error { return renderTwoFactor(c, &view.Form{}, nil) }

func renderTwoFactor(c *pages.Request, form *view.Form, refusal error) error {
	state, err := c.Accounts.TwoFactor(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	if state.Enabled {
		return c.RenderForm(form, refusal, twoFactorOnPage(c.Frame(twoFactorTitle), state, form))
	}
	// Keep the same secret after an error, because the user's app has already stored it.
	form.Set("secret", cmp.Or(form.Get("secret"), accounts.NewTOTPSecret()))
	picture, err := newQRCode(c.Accounts.TOTPLink(c.Actor.User, fmt.Sprintf("%.64s", form.Get("secret"))))
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, twoFactorOffPage(c.Frame(twoFactorTitle), picture, form))
}

func enableTwoFactor(c *pages.Request) error {
	form := c.Form()
	codes, err := c.Accounts.EnableTOTP(c.Context(), c.Actor, form.Get("current_password"), form.Get("secret"), form.Get("code"))
	return showRecoveryCodes(c, codes, err)
}

func renewRecoveryCodes(c *pages.Request) error {
	codes, err := c.Accounts.NewRecoveryCodes(c.Context(), c.Actor, c.Form().Get("current_password"))
	return showRecoveryCodes(c, codes, err)
}

// showRecoveryCodes renders the page instead of redirecting, so that the codes are never in a cookie or a URL.
func showRecoveryCodes(c *pages.Request, codes []string, refusal error) error {
	if refusal != nil {
		return renderTwoFactor(c, c.Form(), refusal)
	}
	return c.Render(recoveryCodesPage(c.Frame(twoFactorTitle), codes))
}

func disableTwoFactor(c *pages.Request) error {
	form := c.Form()
	if err := c.Accounts.DisableTOTP(c.Context(), c.Actor, form.Get("current_password")); err != nil {
		return renderTwoFactor(c, form, err)
	}
	return c.RedirectWithFlash(twoFactorPath, "Two-factor sign-in is off.")
}

func newQRCode(content string) (qrCode, error) {
	const margin = 4 // the blank border that scanners need, in modules
	code, err := qr.Encode(content, qr.M, qr.Auto)
	if err != nil {
		return qrCode{}, err
	}
	var path strings.Builder
	side := code.Bounds().Dx()
	for y := range side {
		for x := range side {
			if color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+margin, y+margin)
			}
		}
	}
	return qrCode{viewBox: fmt.Sprintf("0 0 %d %[1]d", side+2*margin), path: path.String()}, nil
}
