import { type NextRequest, NextResponse } from 'next/server';

export async function POST(request: NextRequest) {
  const response = await fetch('https://shop.test/orders', { method: 'POST', body: await request.text() });
  return NextResponse.json(await response.json(), { status: response.status });
}
