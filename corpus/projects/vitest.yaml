runnable: false
files:
  package.json: |
    {
      "name": "roster",
      "type": "module",
      "scripts": {
        "test": "vitest run",
        "typecheck": "tsc --noEmit"
      },
      "devDependencies": {
        "typescript": "5.6.3",
        "vitest": "2.1.9"
      }
    }
  tsconfig.json: |
    {"compilerOptions": {"strict": true, "target": "ES2022"}, "include": ["src"]}
  vitest.config.ts: |
    import { defineConfig } from "vitest/config";

    export default defineConfig({
      test: {
        include: ["src/**/*.test.ts"],
      },
    });
  src/user.ts: |
    export function toUser(row: string) {
      const [name, email, role] = row.split(",");
      return { name, email: email.toLowerCase(), admin: role === "admin" };
    }

    export function initials(name: string): string {
      return name.split(" ").map((word) => word[0]).join("");
    }
  src/page.ts: |
    export function page<T>(items: T[], number: number, size: number): T[] {
      if (size <= 0) throw new RangeError("size must be positive");
      return items.slice((number - 1) * size, number * size);
    }
  src/user.test.ts: |
    import { describe, expect, it } from "vitest";
    import { initials, toUser } from "./user";

    describe("user", () => {
      it("reads a row", () => {
        expect(toUser("Ada,ADA@example.com,admin")).toEqual({ name: "Ada", email: "ada@example.com", admin: true });
      });

      it("abbreviates", () => {
        expect(initials("Red Green Blue")).toBe("RGB");
      });
    });
  src/page.test.ts: |
    import { expect, test } from "vitest";
    import { page } from "./page";

    test("second page", () => {
      expect(page([1, 2, 3, 4, 5], 2, 2)).toEqual([3, 4]);
    });

    test("bad size", () => {
      expect(() => page([1], 1, 0)).toThrow(RangeError);
    });
edits:
  break_email: [src/user.ts, "email: email.toLowerCase()", "email"]
  break_initials: [src/user.ts, '.split(" ")', '.split(" ", 2)']
  break_page: [src/page.ts, "(number - 1) * size, number * size", "number - 1, number - 1 + size"]
  tidy: [src/page.ts, "  return items.slice((number - 1) * size, number * size);", "  const start = (number - 1) * size;\n  return items.slice(start, start + size);"]
