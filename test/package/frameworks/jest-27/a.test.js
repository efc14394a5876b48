test('never runs', () => expect(1).toBe(1));
