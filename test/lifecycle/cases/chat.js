import { act, fireEvent, render, screen } from '@testing-library/react';
import { server } from 'nearmiss';
import { createElement, useRef, useState } from 'react';
import { API, expect, test } from './runner.js';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

function Chat() {
  const [text, setText] = useState('');
  const controller = useRef();
  async function ask() {
    controller.current = new AbortController();
    const response = await fetch(`${API}/chat`, { method: 'POST', signal: controller.current.signal });
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream()))
      setText((before) => before + JSON.parse(chunk.slice('data: '.length)).token);
  }
  const button = (name, onClick) => createElement('button', { type: 'button', onClick }, name);
  const buttons = [button('Ask', () => ask().catch(() => {})), button('Stop', () => controller.current.abort())];
  return createElement('div', null, createElement('output', null, text), ...buttons);
}

test('a component shows each token as it comes, and Stop aborts the request', async () => {
  server.sse('POST /chat');
  render(createElement(Chat));
  fireEvent.click(screen.getByText('Ask'));
  const stream = await server.waitForStream('/chat');
  for (const [token, shown] of [
    ['Hel', 'Hel'],
    ['lo', 'Hello'],
  ]) {
    await act(() => stream.send({ data: { token } }));
    expect(screen.getByRole('status').textContent).toBe(shown);
  }
  expect(server).not.toHaveBeenCalledWithRequest({ aborted: true });
  fireEvent.click(screen.getByText('Stop'));
  expect(server).toHaveBeenCalledWithRequest({ path: '/chat', aborted: true });
  await act(() => stream.send({ data: { token: '!' } }));
  expect(screen.getByRole('status').textContent).toBe('Hello');
});
