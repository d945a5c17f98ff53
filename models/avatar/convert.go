package avatar

import (
	"bytes"
	"errors"
	"image"
	_ "image/gif" // lets image.Decode read the format
	"image/jpeg"
	"image/png"

	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // lets image.Decode read the format

	"forge/models"
)

// maxSide is twice the largest size that a page shows.
const maxSide = 460

// checkHeader refuses by the size that the file declares, before memory is spent on its pixels.
func checkHeader(file []byte, maxPixels int) error {
	header, _, err := image.DecodeConfig(bytes.NewReader(file))
	switch {
	case len(file) == 0:
		return models.Invalid("Choose a picture to upload.").On(field)
	case errors.Is(err, image.ErrFormat):
		return models.Invalid("That file is not a PNG, JPEG, GIF or WebP image. Save the picture in one of those formats.").On(field)
	case err != nil, header.Width < 1, header.Height < 1:
		return unreadable()
	case header.Width > maxPixels/header.Height:
		return models.TooLarge("The picture has %d × %d pixels; the limit is %g megapixels. Choose a smaller one.",
			header.Width, header.Height, float64(maxPixels)/1e6).On(field)
	}
	return nil
}

// convert encodes the middle square of the picture anew, so nothing but pixels is kept.
func convert(file []byte) (encoded []byte, extension string, err error) {
	picture, format, err := image.Decode(bytes.NewReader(file))
	if err != nil || picture.Bounds().Empty() {
		return nil, "", unreadable()
	}
	bounds := picture.Bounds()
	side := min(bounds.Dx(), bounds.Dy())
	middle := image.Rect(0, 0, side, side).Add(bounds.Min).Add(image.Pt(bounds.Dx()-side, bounds.Dy()-side).Div(2))
	square := image.NewRGBA(image.Rect(0, 0, min(side, maxSide), min(side, maxSide)))
	draw.CatmullRom.Scale(square, square.Bounds(), picture, middle, draw.Src, nil)
	square = upright(square, orientation(exifOf(file, format)))

	var out bytes.Buffer
	if (format == "jpeg" || format == "webp") && square.Opaque() {
		err = jpeg.Encode(&out, square, &jpeg.Options{Quality: 88})
		return out.Bytes(), "jpg", err
	}
	err = png.Encode(&out, square)
	return out.Bytes(), "png", err
}

func unreadable() error {
	return models.Invalid("The picture cannot be read: it is cut short, damaged, or an animated WebP. Save it again as a PNG or JPEG.").On(field)
}
