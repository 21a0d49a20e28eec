// Draws faces of four corners with WebGL 2. All runs share one context, since a browser allows only a few.

const VERTEX_SHADER = `#version 300 es
uniform mat3 turn;
uniform vec3 shift, scale;
layout(location = 0) in vec3 position;
layout(location = 1) in vec4 tag;
out vec3 turned;
out vec2 across;
flat out vec4 cell;
void main() {
  int corner = gl_VertexID % 4;
  across = vec2(corner == 1 || corner == 2, corner >= 2);
  turned = turn * position + shift;
  cell = tag;
  gl_Position = vec4(turned * scale, 1.0);
}`;

// A tag is the three bytes of a cell's label, and then the byte of its value.
const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform sampler2D palette;
uniform int pass;
in vec3 turned;
in vec2 across;
flat in vec4 cell;
out vec4 colour;
void main() {
  vec3 normal = normalize(cross(dFdx(turned), dFdy(turned)));
  float light = 0.7 + 0.3 * abs(dot(normal, vec3(-0.2, 0.4, 0.89)));
  // The edges of a face fade out as it gets too small to show them.
  vec2 size = 1.0 / (fwidth(across) + 1e-6), edge = smoothstep(5.0, 16.0, size) * (1.0 - smoothstep(0.3, 1.2, min(across, 1.0 - across) * size));
  vec3 own = texelFetch(palette, ivec2(round(255.0 * cell.a), 0), 0).rgb;
  // They are light on dark colours, and dark on light ones.
  own = light * mix(own, vec3(own.g < 0.3), 0.2 * max(edge.x, edge.y));
  colour = vec4(pass == 0 ? own : pass == 1 ? vec3(0.62 + 0.35 * light) : cell.rgb, 1.0);
}`;
const PASSES = { colours: 0, walls: 1, labels: 2 };

// Null if the browser has no WebGL 2.
function newRenderer() {
  // Smoothing would blend labels. The picture has twice the page's pixels instead.
  const gl = html("canvas", {}).getContext("webgl2", { antialias: false });
  if (!gl) return null;
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) return null;
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
  const uniform = name => gl.getUniformLocation(program, name);

  // Returns what `draw` takes, and a way to free it.
  function upload({ positions, tags }) {
    const count = (6 * tags.length) / 4, triangles = new Uint32Array(count).map((_, at) => 4 * Math.floor(at / 6) + [0, 1, 2, 0, 2, 3][at % 6]);
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    const buffers = [[positions, 3, gl.FLOAT], [tags, 4, gl.UNSIGNED_BYTE], [triangles]].map(([values, width, kind], location) => {
      const buffer = gl.createBuffer(), target = width ? gl.ARRAY_BUFFER : gl.ELEMENT_ARRAY_BUFFER;
      gl.bindBuffer(target, buffer);
      gl.bufferData(target, values, gl.STATIC_DRAW);
      if (width) gl.enableVertexAttribArray(location), gl.vertexAttribPointer(location, width, kind, true, 0, 0);
      return buffer;
    });
    return { array, count, free: () => (gl.deleteVertexArray(array), buffers.forEach(buffer => gl.deleteBuffer(buffer))) };
  }

  // Each of the `layers` is uploaded faces and their pass. It covers those before it. Walls show their far side.
  function draw(layers, palette, { rows, shift, scale }, [width, height]) {
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    gl.viewport(0, 0, width, height);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 256, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, palette);
    gl.uniformMatrix3fv(uniform("turn"), true, rows.flat());
    gl.uniform3fv(uniform("shift"), shift);
    gl.clear(gl.COLOR_BUFFER_BIT);
    for (const [{ array, count }, pass] of layers) {
      gl.uniform3f(uniform("scale"), scale[0], scale[1], pass === "walls" ? scale[2] : -scale[2]);
      gl.uniform1i(uniform("pass"), PASSES[pass]);
      gl.clear(gl.DEPTH_BUFFER_BIT);
      gl.bindVertexArray(array);
      gl.drawElements(gl.TRIANGLES, count, gl.UNSIGNED_INT, 0);
    }
    return gl.canvas;
  }

  // What has just been drawn, from the bottom row up.
  function pixels() {
    const words = new Uint32Array(gl.canvas.width * gl.canvas.height);
    gl.readPixels(0, 0, gl.canvas.width, gl.canvas.height, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(words.buffer));
    return words;
  }
  return { upload, draw, pixels, isLost: () => gl.isContextLost() };
}
