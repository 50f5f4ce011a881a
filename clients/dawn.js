// WebGPU through Dawn. Prints one line of JSON: the adapter's name and the pictures, as RGBA bytes in base64.
import { create, globals } from 'webgpu';

Object.assign(globalThis, globals);
const SIZE = 256, FORMAT = 'rgba8unorm', DEPTH_STENCIL = 'depth24plus-stencil8';
const { RENDER_ATTACHMENT, TEXTURE_BINDING, STORAGE_BINDING, COPY_SRC, COPY_DST } = GPUTextureUsage;

// Dawn shuts down once this object is collected.
globalThis.gpu = create(['backend=vulkan']);
const adapter = await gpu.requestAdapter();
if (!adapter) throw new Error('Dawn accepts no adapter');
const device = await adapter.requestDevice();
device.pushErrorScope('validation');

const createTexture = (usage, more) => device.createTexture({ size: [SIZE, SIZE], format: FORMAT, usage, ...more });

function createPipeline(code, more) {
  const module = device.createShaderModule({ code });
  const fragment = { module, targets: [{ format: FORMAT, blend: more?.blend }] };
  return device.createRenderPipeline({ layout: 'auto', vertex: { module }, fragment, ...more });
}

function bind(pass, pipeline, ...resources) {
  pass.setPipeline(pipeline);
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  if (entries.length) pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
}

const cleared = (view, more) => ({ view, loadOp: 'clear', storeOp: 'store', clearValue: [0.1, 0.2, 0.3, 1], ...more });

// A star marks the stencil; then blended triangles cut through each other inside it.
function multisampled(encoder) {
  const code = `
    struct Corner { @builtin(position) place: vec4f, @location(0) color: vec4f }
    @vertex fn corner(@builtin(vertex_index) v: u32, @builtin(instance_index) i: u32) -> Corner {
      let angle = f32(v) * 2.0944 + f32(i) * 0.9;
      let color = vec4f(f32(i & 1), f32((i >> 1) & 1), f32(v) / 2, 0.8);
      return Corner(vec4f(0.95 * cos(angle), 0.95 * sin(angle), 0.2 + 0.3 * f32(v), 1), color);
    }
    @fragment fn paint(corner: Corner) -> @location(0) vec4f { return corner.color; }`;
  const withTests = (depthCompare, stencil, blend) => createPipeline(code, {
    blend,
    multisample: { count: 4 },
    depthStencil: { format: DEPTH_STENCIL, depthWriteEnabled: !!blend, depthCompare, stencilFront: stencil, stencilBack: stencil },
  });
  const picture = createTexture(RENDER_ATTACHMENT | COPY_SRC);
  const samples = format => createTexture(RENDER_ATTACHMENT, { format, sampleCount: 4 }).createView();
  const pass = encoder.beginRenderPass({
    colorAttachments: [cleared(samples(FORMAT), { resolveTarget: picture.createView(), storeOp: 'discard' })],
    depthStencilAttachment: {
      view: samples(DEPTH_STENCIL), depthClearValue: 1,
      depthLoadOp: 'clear', depthStoreOp: 'discard', stencilLoadOp: 'clear', stencilStoreOp: 'discard',
    },
  });
  bind(pass, withTests('always', { passOp: 'increment-clamp' }));
  pass.draw(3, 2);
  bind(pass, withTests('less', { compare: 'equal' }, { color: { srcFactor: 'src-alpha', dstFactor: 'one-minus-src-alpha' }, alpha: {} }));
  pass.setStencilReference(2);
  pass.draw(3, 4, 0, 2);
  pass.end();
  return picture;
}

// Each level is drawn from the one above; then a floor that runs into the distance samples them all.
function mipmapped(encoder) {
  const sampled = corners => createPipeline(`
    @group(0) @binding(0) var image: texture_2d<f32>;
    @group(0) @binding(1) var linear: sampler;
    struct Corner { @builtin(position) place: vec4f, @location(0) uv: vec2f }
    @vertex fn corner(@builtin(vertex_index) v: u32) -> Corner {
      let uv = vec2f(f32(v & 1), f32(v >> 1));
      return ${corners};
    }
    @fragment fn paint(corner: Corner) -> @location(0) vec4f { return textureSample(image, linear, corner.uv); }`,
  { primitive: { topology: 'triangle-strip' } });
  const sampler = device.createSampler({ magFilter: 'linear', minFilter: 'linear', mipmapFilter: 'linear', addressModeU: 'repeat', addressModeV: 'mirror-repeat' });
  const draw = (pipeline, from, to) => {
    const pass = encoder.beginRenderPass({ colorAttachments: [cleared(to)] });
    bind(pass, pipeline, from, sampler);
    pass.draw(4);
    pass.end();
  };
  const texture = createTexture(RENDER_ATTACHMENT | TEXTURE_BINDING | COPY_DST, { mipLevelCount: 9 });
  const texels = new Uint8Array(SIZE * SIZE * 4).map((_, i) => {
    const x = (i >> 2) % SIZE, y = (i >> 2) / SIZE | 0;
    return [(x ^ y) & 1 ? 255 : 0, y, 128 + 100 * Math.sin(x * Math.PI / 64), 255][i & 3];
  });
  device.queue.writeTexture({ texture }, texels, { bytesPerRow: SIZE * 4 }, [SIZE, SIZE]);
  const level = baseMipLevel => texture.createView({ baseMipLevel, mipLevelCount: 1 });
  const halve = sampled('Corner(vec4f(2 * uv.x - 1, 1 - 2 * uv.y, 0, 1), uv)');
  for (let i = 1; i < texture.mipLevelCount; i++) draw(halve, level(i - 1), level(i));
  const picture = createTexture(RENDER_ATTACHMENT | COPY_SRC);
  draw(sampled('Corner(vec4f(8 * uv.x - 4, 7 * uv.y - 1, 0, 1 + 6 * uv.y), uv * 12)'), texture.createView(), picture.createView());
  return picture;
}

// Prefix sums in shared memory and a histogram by atomics; an indirect dispatch turns both into a picture.
function computed(encoder) {
  const module = device.createShaderModule({ code: `
    @group(0) @binding(0) var<storage, read_write> sums: array<u32>;
    @group(0) @binding(1) var<storage, read_write> counts: array<atomic<u32>, 256>;
    @group(0) @binding(2) var picture: texture_storage_2d<rgba8unorm, write>;
    var<workgroup> row: array<u32, 256>;
    @compute @workgroup_size(256) fn sum(@builtin(local_invocation_index) x: u32, @builtin(workgroup_id) group: vec3u) {
      row[x] = countOneBits(x * group.x) + x % (group.x + 1) / 16;
      for (var step = 1u; step < 256; step *= 2) {
        workgroupBarrier();
        let before = select(0, row[x - step], x >= step);
        workgroupBarrier();
        row[x] += before;
      }
      sums[group.x * 256 + x] = row[x];
      atomicAdd(&counts[row[x] & 255], 1);
    }
    @compute @workgroup_size(8, 8) fn show(@builtin(global_invocation_id) id: vec3u) {
      let sum = sums[id.y * 256 + id.x];
      textureStore(picture, id.xy, vec4f(vec4u(sum, sum >> 4, atomicLoad(&counts[id.x]), 255) & vec4u(255)) / 255);
    }` });
  const pipeline = entryPoint => device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint } });
  const storage = size => ({ buffer: device.createBuffer({ size, usage: GPUBufferUsage.STORAGE }) });
  const buffers = [storage(SIZE * SIZE * 4), storage(256 * 4)], picture = createTexture(STORAGE_BINDING | COPY_SRC);
  const groups = device.createBuffer({ size: 12, usage: GPUBufferUsage.INDIRECT | GPUBufferUsage.COPY_DST });
  device.queue.writeBuffer(groups, 0, new Uint32Array([SIZE / 8, SIZE / 8, 1]));
  const pass = encoder.beginComputePass();
  bind(pass, pipeline('sum'), ...buffers);
  pass.dispatchWorkgroups(SIZE);
  bind(pass, pipeline('show'), ...buffers, picture.createView());
  pass.dispatchWorkgroupsIndirect(groups, 0);
  pass.end();
  return picture;
}

const pictures = {};
for (const scene of [multisampled, mipmapped, computed]) {
  const encoder = device.createCommandEncoder();
  const buffer = device.createBuffer({ size: SIZE * SIZE * 4, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  encoder.copyTextureToBuffer({ texture: scene(encoder) }, { buffer, bytesPerRow: SIZE * 4 }, [SIZE, SIZE]);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  pictures[scene.name] = Buffer.from(buffer.getMappedRange()).toString('base64');
}
const error = await device.popErrorScope();
if (error) throw new Error(error.message);
device.destroy();
process.stdout.write(JSON.stringify({ device: adapter.info.device, width: SIZE, pictures }) + '\n', () => process.exit());
