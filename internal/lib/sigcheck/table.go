package sigcheck

import (
	"filippo.io/edwards25519"
	"filippo.io/edwards25519/field"
)

// multiples is a table of multiples of one point P. Entry [i][j] is (j+1) × 256^i × P.
type multiples [32][128]addend

// addend is an affine point in the form that makes adding it cheapest: y+x, y-x and 2dxy.
type addend struct{ sum, difference, product field.Element }

// extendedPoint is a point in the extended coordinates of RFC 8032, section 5.1.4.
type extendedPoint struct{ x, y, z, t field.Element }

func multiplesOf(point *edwards25519.Point) *multiples {
	var one, twoD field.Element // d is -121665/121666
	one.One()
	twoD.Invert(twoD.Mult32(&one, 121666))
	twoD.Negate(twoD.Mult32(&twoD, 2*121665))

	table, unit := new(multiples), new(edwards25519.Point).Set(point)
	for i := range table {
		var row [len(table[i])]extendedPoint
		var before [len(row)]field.Element // the product of the earlier z
		multiple, product := edwards25519.NewIdentityPoint(), one
		for j := range row {
			x, y, z, _ := multiple.Add(multiple, unit).ExtendedCoordinates()
			row[j], before[j] = extendedPoint{x: *x, y: *y, z: *z}, product
			product.Multiply(&product, z)
		}
		unit.Add(multiple, multiple)

		// Making a point affine needs the inverse of its z, and inversion is slow. So invert the
		// product of the row's z once, and derive each inverse from that (Montgomery's trick).
		product.Invert(&product)
		for j := len(row) - 1; j >= 0; j-- {
			p, a := &row[j], &table[i][j]
			inverse := before[j].Multiply(&before[j], &product)
			product.Multiply(&product, &p.z)
			p.x.Multiply(&p.x, inverse)
			p.y.Multiply(&p.y, inverse)
			a.sum.Add(&p.y, &p.x)
			a.difference.Subtract(&p.y, &p.x)
			a.product.Multiply(a.product.Multiply(&p.x, &p.y), &twoD)
		}
	}
	return table
}

// addTo adds scalar × P to p. It reads the scalar in base 256 with digits from -127 to 128, so that
// each digit takes one entry of the table, or its negation. A scalar is below 2^253, so the last
// digit never carries.
func (m *multiples) addTo(p *extendedPoint, scalar *edwards25519.Scalar) {
	carry := 0
	for i, b := range scalar.Bytes() {
		digit := int(b) + carry
		carry = 0
		if digit > 128 {
			digit, carry = digit-256, 1
		}
		if digit > 0 {
			p.add(&m[i][digit-1])
		} else if digit < 0 {
			a := &m[i][-digit-1]
			negated := addend{sum: a.difference, difference: a.sum}
			negated.product.Negate(&a.product)
			p.add(&negated)
		}
	}
}

// add is the complete addition of RFC 8032, section 5.1.4, for an affine q.
func (p *extendedPoint) add(q *addend) {
	var a, b, c, d, e, f, g, h field.Element
	a.Multiply(a.Subtract(&p.y, &p.x), &q.difference)
	b.Multiply(b.Add(&p.y, &p.x), &q.sum)
	c.Multiply(&p.t, &q.product)
	d.Add(&p.z, &p.z)
	e.Subtract(&b, &a)
	f.Subtract(&d, &c)
	g.Add(&d, &c)
	h.Add(&b, &a)
	p.x.Multiply(&e, &f)
	p.y.Multiply(&g, &h)
	p.t.Multiply(&e, &h)
	p.z.Multiply(&f, &g)
}
